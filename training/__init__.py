"""Train the network that finds scratches, under damage that is drawn here. Users never need this."""
