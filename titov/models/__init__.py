"""Tables, and every query and state change."""
