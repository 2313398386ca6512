"""The formats with a layout of their own, and telling them apart."""
