# nginx on 127.0.0.1:8080 in front of two replicas. For Compose 1.29 and 2; see docs/deployment.md.
services:
  gateway:
    image: ${NGINX_IMAGE:-nginx:stable-alpine}
    entrypoint: ["nginx", "-e", "stderr", "-g", "daemon off;"]
    command: []
    user: "65532:65532"
    ports:
      - "127.0.0.1:${GATEWAY_PORT:-8080}:8080"
      # TLS: also uncomment the certificates below and the block in deploy/nginx.conf.
      # - "443:8443"
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/nginx.conf:ro
      # - /etc/image-homology/tls:/etc/nginx/tls:ro
    # Uploads wait here, so that they can be sent again without ever touching a disk.
    tmpfs:
      - /tmp:size=1g,mode=1777
    mem_limit: 1280m
    networks: [outside, inside]
    depends_on:
      homology:
        condition: service_healthy
    stop_signal: SIGQUIT
    stop_grace_period: 40s
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

  homology:
    image: ${SERVICE_IMAGE:-image-homology:local}
    build:
      context: .
      args: [BUILD_IMAGE, BUILD_PROFILE, RUNTIME_IMAGE]
    deploy:
      replicas: 2
    environment:
      HOMOLOGY_API_KEYS: ${HOMOLOGY_API_KEYS:-}
      HOMOLOGY_LOG_FORMAT: json
    # The service finds this limit and admits work against 80% of it.
    mem_limit: ${REPLICA_MEMORY:-2g}
    networks: [inside]
    # Longer than HOMOLOGY_GRACE_SECS, which is 30.
    stop_grace_period: 40s
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

networks:
  outside:
  # The replicas call nowhere, and here they could not.
  inside:
    internal: true
