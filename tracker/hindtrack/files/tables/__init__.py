"""Tables with named columns: which column is what, and how a row becomes a detection."""
