"""Files and routing services in, tours out."""
