"""What is simulated: the model of a scenario, with a module for each of its tables."""
