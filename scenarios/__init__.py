"""What is given: the scenario model, its readers and the bundled examples."""
