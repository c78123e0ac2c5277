"""The `liveopt` command: one file per subcommand."""
