"""Cameras over a floor: their lenses and places, the bodies that their boxes show, and what they can see."""
