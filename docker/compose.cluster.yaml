# A server, a Dask scheduler, and a worker for each of two GPUs. Copy worker-1 for each further one.
# Dask runs whatever it is sent, so its ports stay on an internal network and are never published.
name: lifecarlo-cluster

# One service builds each image, since two that build one tag at once can fail.
x-cpu: &cpu
  image: lifecarlo:cpu
  pull_policy: never
  restart: unless-stopped

x-worker: &worker
  image: lifecarlo:cuda
  pull_policy: never
  # Even with no dashboard, Dask serves its logs, so that is kept to the container's own loopback.
  command: [dask, worker, "tcp://scheduler:8786", --nworkers, "1", --nthreads, "2",
            --no-dashboard, --dashboard-address, "127.0.0.1:0"]
  healthcheck: { disable: true } # the scheduler watches its workers
  networks: [dask]
  restart: unless-stopped # a worker exits when it loses the scheduler

services:
  lifecarlo:
    <<: *cpu
    build: { context: .., dockerfile: docker/Dockerfile, target: cpu }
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
    depends_on: [lifecarlo]
    command: [dask, scheduler, --host, scheduler, --port, "8786",
              --no-dashboard, --dashboard-address, "127.0.0.1:0"]
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('scheduler', 8786), 5)"]
    networks: [dask]

  worker-0:
    <<: *worker
    build: { context: .., dockerfile: docker/Dockerfile, target: cuda }
    deploy:
      resources:
        reservations:
          devices: [{ driver: nvidia, device_ids: ["0"], capabilities: [gpu] }]

  worker-1:
    <<: *worker
    depends_on: [worker-0]
    deploy:
      resources:
        reservations:
          devices: [{ driver: nvidia, device_ids: ["1"], capabilities: [gpu] }]

networks:
  dask:
    internal: true

volumes:
  data:
