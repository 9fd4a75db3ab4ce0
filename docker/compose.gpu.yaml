# One server that uses every GPU of its machine.
name: lifecarlo

services:
  lifecarlo:
    image: lifecarlo:cuda
    build: { context: .., dockerfile: docker/Dockerfile, target: cuda }
    environment:
      LIFECARLO_API_KEYS: ${LIFECARLO_API_KEYS:?Set LIFECARLO_API_KEYS}
    ports:
      - "${LIFECARLO_PUBLISH:-127.0.0.1:8000}:8000"
    volumes:
      - data:/data
    deploy:
      resources:
        reservations:
          devices: [{ driver: nvidia, count: all, capabilities: [gpu] }]
    restart: unless-stopped
    stop_grace_period: 40s

volumes:
  data:
