"""In-process classes that hold one key of one operator. Import them from `liveopt`."""
