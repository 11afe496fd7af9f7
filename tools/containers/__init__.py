"""What `make up` does, with Docker or with podman."""
