"""The compiled core. `step.advance` takes one scan through all of it; docs/method.md is the map."""
