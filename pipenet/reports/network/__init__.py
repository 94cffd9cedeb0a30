"""A solved network as one graph, for the hand calculation, the plots, the report and the map."""
