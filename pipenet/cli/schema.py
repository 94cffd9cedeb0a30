"""`pipenet schema`: print a JSON Schema."""

import argparse
import json

from pipenet.cli.output import check_output, output_file, writing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "which", nargs="?", choices=("case", "result"), default="case", help="of a case (default), or of --format json"
    )
    parser.add_argument("-o", "--output", type=output_file, metavar="FILE", help="write it to this file")


def run(arguments: argparse.Namespace) -> int:
    from pipenet.case.format.schema import case_schema
    from pipenet.reports.result_schema import result_schema

    check_output(arguments.output)
    schema = case_schema() if arguments.which == "case" else result_schema()
    with writing(arguments.output, "json") as write:
        write(json.dumps(schema, indent=2, ensure_ascii=False) + "\n")
    return 0
