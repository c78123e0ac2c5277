"""Running a pipeline on Kafka: the worker, and the clients that feed it and read from it."""
