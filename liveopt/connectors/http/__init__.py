"""The HTTP server: metrics, health, the read API, `POST /events` and the dashboard."""
