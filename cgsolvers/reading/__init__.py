"""Reading files as people write them, with errors that name the place and the cause."""
