"""What no plan can beat: bounds on life and on fuel, and proofs that there is no plan."""
