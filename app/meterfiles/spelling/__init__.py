"""What the text of one header or cell says."""
