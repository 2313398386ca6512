"""From revisions to files of tracks and to printed counts."""
