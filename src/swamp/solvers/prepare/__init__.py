"""Steps that turn a problem into an easier one, and its result back."""
