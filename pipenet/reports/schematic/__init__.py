"""How a network is drawn, for the plots, the report and the map: where each thing goes, and its symbol."""
