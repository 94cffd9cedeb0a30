"""The codes of messages about EPANET files, by group, each with its cure."""

CURES: dict[str, dict[str, str]] = {
    "epanet": {
        "cannot-convert": "End one of the two names in `.inp`, and the other in `.yaml` or `.json`.",
        "epanet-cannot-express": "Restate the element as the message says.",
        "epanet-curve": "Make the curve's x values rise, and a pump's heads fall.",
        "epanet-empty": "Give a file that holds a network.",
        "epanet-keyword": "Correct the option's name, or remove it.",
        "epanet-mismatch": "The written file would give another answer. Simplify the case near the named element.",
        "epanet-missing": "Complete the line.",
        "epanet-section": "Correct the section's name, or remove the section.",
        "epanet-value": "Correct the marked value.",
        "unknown-name": "Correct the name, or define it.",
    },
    "warning": {
        "epanet-conventions": "Give the case EPANET's `options`, so that the written file has the same answer.",
        "epanet-differs": "EPANET gives another answer here, in the way that the message says. Check which is meant.",
        "epanet-one-flow": "The written file holds at this flow only. Convert again if the flows change.",
        "epanet-quirk": "The file is read as EPANET reads it, which may not be what was meant. Check the line.",
        "epanet-renamed": "Use names that EPANET allows.",
        "epanet-restated": "Another kind of element stands in for yours. Check it before you edit the written file.",
        "epanet-unchecked": "Make the case solve, and convert it again.",
    },
    "note": {
        "epanet-left-out": "None. It lists what the written file does not hold.",
        "epanet-time-zero": "None. It lists what is not carried over from the EPANET file.",
    },
}
