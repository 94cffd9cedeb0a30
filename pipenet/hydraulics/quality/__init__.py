"""Water quality: what a network supplies, doses and reacts, and the values that steady flows bring it to."""
