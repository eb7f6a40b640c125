"""What users are told beside a forecast: data quality, load studies and the explanation."""
