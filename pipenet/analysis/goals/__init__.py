"""`find`: solving for the inputs that give the wanted results."""
