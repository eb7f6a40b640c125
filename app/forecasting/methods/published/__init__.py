"""The papers' load methods, and the multinodal scheme that they share."""
