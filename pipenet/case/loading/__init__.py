"""From a file to a case, through all that it extends, instantiates and names."""
