# A server, a Dask scheduler, and a worker for each of two GPUs. Copy a worker for each further one.
# Dask runs whatever it is sent, so its ports stay on an internal network and are never published.
name: lifecarlo-cluster

x-cpu: &cpu
  image: lifecarlo:cpu
  build: { context: .., dockerfile: docker/Dockerfile, target: cpu }
  restart: unless-stopped

x-worker: &worker
  image: lifecarlo:cuda
  build: { context: .., dockerfile: docker/Dockerfile, target: cuda }
  command: [dask, worker, "tcp://scheduler:8786", --nworkers, "1", --nthreads, "2", --no-dashboard]
  healthcheck: { disable: true } # the scheduler watches its workers
  networks: [dask]
  restart: unless-stopped

services:
  lifecarlo:
    <<: *cpu
    environment:
      LIFECARLO_API_KEYS: ${LIFECARLO_API_KEYS:?Set LIFECARLO_API_KEYS}
      LIFECARLO_DASK_SCHEDULER: tcp://scheduler:8786
    ports:
      - "${LIFECARLO_PUBLISH:-127.0.0.1:8000}:8000"
    volumes:
      - data:/data
    networks: [default, dask]
    stop_grace_period: 40s

  scheduler:
    <<: *cpu
    command: [dask, scheduler, --host, scheduler, --port, "8786", --no-dashboard]
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('scheduler', 8786), 5)"]
    networks: [dask]

  worker-0:
    <<: *worker
    deploy:
      resources:
        reservations:
          devices: [{ driver: nvidia, device_ids: ["0"], capabilities: [gpu] }]

  worker-1:
    <<: *worker
    deploy:
      resources:
        reservations:
          devices: [{ driver: nvidia, device_ids: ["1"], capabilities: [gpu] }]

networks:
  dask:
    internal: true

volumes:
  data:
