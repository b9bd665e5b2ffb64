"""What is learnt from the models beyond one answer: fits, simulations, sensitivities, benchmarks and reports."""
