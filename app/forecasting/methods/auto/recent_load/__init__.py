"""What the last weeks of a series say about its next days, by weights that all series share."""
