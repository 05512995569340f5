# A public demo: `docker compose up --build`. docs/deployment.md explains each setting.
services:
  inpaint:
    build:
      context: .
      args:
        MODELS: "${INPAINT_BUILD_MODELS:-}"
    ports:
      # Loopback only: put a proxy with TLS in front, or drop the address to serve directly.
      - "127.0.0.1:7860:7860"
    environment:
      INPAINT_WORKERS: "2"
      INPAINT_QUEUE_LENGTH: "16"
      INPAINT_MAX_MEGAPIXELS: "16"
      INPAINT_MAX_UPLOAD_MB: "30"
      INPAINT_TIME_LIMIT: "120"
      INPAINT_KEEP_MINUTES: "30"
      INPAINT_MAX_STORE_MB: "1500"
      INPAINT_MAX_FRAMES: "1000"
      INPAINT_MAX_COMPARED_PICTURES: "12"
      INPAINT_COMPARISON_TIME_LIMIT: "600"
      # The names under which visitors reach it. Addresses, localhost and the proxy's names always pass.
      INPAINT_ALLOWED_HOSTS: "${INPAINT_ALLOWED_HOSTS:-localhost}"
      INPAINT_PATH_PREFIX: "${INPAINT_PATH_PREFIX:-}"
      INPAINT_PROXY_HOSTS: "${INPAINT_PROXY_HOSTS:-}"
      INPAINT_LOGIN: "${INPAINT_LOGIN:-}"
    cpus: 2
    mem_limit: 6g
    pids_limit: 512
    tmpfs:
      # Uploads and results. They count towards the memory limit, and cannot fill the host's disk.
      - /tmp:size=2g,mode=1777
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    init: true
    restart: unless-stopped
