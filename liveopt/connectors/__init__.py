"""Everything that talks to the outside: files, market exports, Kafka and HTTP."""
