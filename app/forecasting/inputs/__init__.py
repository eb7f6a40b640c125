"""What is stored of a grid, and what was known of it at an origin."""
