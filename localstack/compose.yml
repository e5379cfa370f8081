# LocalStack for CloudFormation and Lambda, MinIO for S3. See docs/running-locally.md.
name: fulgur

services:
  localstack:
    # The last version that starts without an auth token.
    image: ${LOCALSTACK_IMAGE:-localstack/localstack:4.14.0}
    ports:
      - 127.0.0.1:4566:4566
    environment:
      LAMBDA_DOCKER_NETWORK: fulgur
      LAMBDA_RUNTIME_ENVIRONMENT_TIMEOUT: 60
      # A function reaches MinIO by its name on this network, never by the driver's 127.0.0.1.
      LAMBDA_DOCKER_FLAGS: >-
        -e AWS_ENDPOINT_URL_S3=http://minio:9000
        -e AWS_ACCESS_KEY_ID=fulgur
        -e AWS_SECRET_ACCESS_KEY=fulgur-local
        -e AWS_SESSION_TOKEN=
        -e FULGUR_BUCKET=fulgur-local
        -e FULGUR_CONCURRENCY=4
      DISABLE_EVENTS: 1
    volumes:
      # LocalStack runs each function as a container.
      - /var/run/docker.sock:/var/run/docker.sock

  minio:
    # MinIO's own images were withdrawn; Silo is a fork with the same settings.
    image: ${MINIO_IMAGE:-pgsty/silo:RELEASE.2026-09-03T13-18-01Z}
    command: server /data
    ports:
      - 127.0.0.1:9000:9000
    environment:
      MINIO_ROOT_USER: fulgur
      MINIO_ROOT_PASSWORD: fulgur-local
    volumes:
      - objects:/data

volumes:
  objects:

networks:
  default:
    name: fulgur
