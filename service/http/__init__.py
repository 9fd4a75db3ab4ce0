"""The FastAPI application and the server around it."""
