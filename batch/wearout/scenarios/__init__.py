"""What a model is made of: parameters, rules, columns of scenarios, their answers, and both as Arrow."""
