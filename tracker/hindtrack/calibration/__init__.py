"""Setting a camera up: its homography, from places that are known both in its picture and on the floor."""
