"""The public functions that no lower room can hold: the models, their `Result`, and `fit`, which also draws."""
