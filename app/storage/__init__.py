"""Tables, queries and the model store."""
