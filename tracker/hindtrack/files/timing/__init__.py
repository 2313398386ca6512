"""From rows in any order to scans in order of time."""
