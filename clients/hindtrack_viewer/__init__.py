"""The viewer and the API page: the files in `static`, which the daemon serves as they are."""
