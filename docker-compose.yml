# Airflow on CeleryExecutor, with PostgreSQL and Redis. docs/operating/deployment.md says how to start it.
name: reserving

x-airflow: &airflow
  build: .
  restart: unless-stopped
  # Any variable of ours or Airflow's, except those below, which go before it.
  env_file:
    - path: ${ENV_FILE:-.env}
      required: false
  configs:
    - source: alerts
      target: /etc/reserving/alerts.py
  environment: &airflow-environment
    # The file has these too, and a task has no business with them.
    POSTGRES_PASSWORD: ""
    ADMIN_PASSWORD: ""
    REVIEWER_PASSWORD: ""
    PYTHONPATH: /etc/reserving
    AIRFLOW__CORE__EXECUTOR: CeleryExecutor
    AIRFLOW__CORE__LOAD_EXAMPLES: "false"
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
    AIRFLOW__CORE__FERNET_KEY: ${FERNET_KEY:?set it in .env}
    # The API server fetches a task's log from the worker that ran it.
    AIRFLOW__CORE__HOSTNAME_CALLABLE: airflow.utils.net.get_host_ip_address
    AIRFLOW__API__SECRET_KEY: ${API_SECRET:?set it in .env}
    AIRFLOW__API_AUTH__JWT_SECRET: ${JWT_SECRET:?set it in .env}
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg2://airflow:${METADATA_PASSWORD:?set it in .env}@postgres/airflow
    AIRFLOW__CELERY__RESULT_BACKEND: db+postgresql+psycopg2://airflow:${METADATA_PASSWORD:?set it in .env}@postgres/airflow
    AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    AIRFLOW__CELERY__WORKER_CONCURRENCY: "2"
    RESERVING_WAREHOUSE_URL: postgresql://reserving:${WAREHOUSE_PASSWORD:?set it in .env}@postgres/reserving
    RESERVING_SOURCE_URL: ${RESERVING_SOURCE_URL:-}
    RESERVING_DAYS_AFTER_QUARTER: ${RESERVING_DAYS_AFTER_QUARTER:-10}
  depends_on:
    redis:
      condition: service_healthy
    migrate:
      condition: service_completed_successfully

x-patience: &patience
  interval: 30s
  timeout: 20s
  retries: 5
  start_period: 60s

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    shm_size: 1gb
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      METADATA_PASSWORD: ${METADATA_PASSWORD:?set it in .env}
      WAREHOUSE_PASSWORD: ${WAREHOUSE_PASSWORD:?set it in .env}
    configs:
      - source: databases
        target: /docker-entrypoint-initdb.d/databases.sql
    ports:
      - 127.0.0.1:5432:5432
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      <<: *patience
      # Over TCP: the socket also answers while the image is still setting itself up.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, postgres]
      interval: 5s

  redis:
    image: redis:7.2
    restart: unless-stopped
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    user: redis
    # Through standard input, so that the password is on no command line.
    command: [sh, -c, 'echo "requirepass $$REDISCLI_AUTH" | redis-server -']
    init: true
    healthcheck:
      <<: *patience
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s

  migrate:
    <<: *airflow
    restart: "no"
    command: [airflow, db, migrate]
    depends_on:
      postgres:
        condition: service_healthy

  api-server:
    <<: *airflow
    environment:
      <<: *airflow-environment
      AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE: /home/airflow/passwords.json
      ADMIN_USER: ${ADMIN_USER:-admin}
      ADMIN_PASSWORD: ${ADMIN_PASSWORD:?set it in .env}
      REVIEWER_USER: ${REVIEWER_USER:-reviewer}
      REVIEWER_PASSWORD: ${REVIEWER_PASSWORD:-}
    command:
      - python
      - -c
      # No password, no user: Airflow would make one up and print it into its log.
      - |
        import json, os, re, sys
        passwords, users = {}, []
        for who, role in (("ADMIN", "admin"), ("REVIEWER", "user")):
            name, password = os.environ[f"{who}_USER"], os.environ.pop(f"{who}_PASSWORD")
            if not password:
                continue
            if name in passwords or not re.fullmatch(r"[\w.@-]+", name):
                sys.exit(f"{who}_USER needs a name of its own, of letters, digits and . @ - _ only.")
            passwords[name] = password
            users.append(f"{name}:{role}")
        path = os.environ["AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE"]
        os.umask(0o077)
        with open(path, "w") as file:
            json.dump(passwords, file)
        os.environ["AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS"] = ",".join(users)
        os.execvp("airflow", ["airflow", "api-server"])
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      <<: *patience
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.urlopen("http://127.0.0.1:8080/api/v2/monitor/health")

  scheduler:
    <<: *airflow
    command: [airflow, scheduler]
    healthcheck:
      <<: *patience
      test: [CMD, airflow, jobs, check, --job-type, SchedulerJob, --local]

  dag-processor:
    <<: *airflow
    command: [airflow, dag-processor]
    healthcheck:
      <<: *patience
      test: [CMD, airflow, jobs, check, --job-type, DagProcessorJob, --local]

  triggerer:
    <<: *airflow
    command: [airflow, triggerer]
    healthcheck:
      <<: *patience
      test: [CMD, airflow, jobs, check, --job-type, TriggererJob, --local]

  worker:
    <<: *airflow
    command: [airflow, celery, worker]
    deploy:
      replicas: 2
    depends_on:
      redis:
        condition: service_healthy
      api-server:
        condition: service_healthy
    healthcheck:
      <<: *patience
      test:
        - CMD-SHELL
        - >-
          celery --app airflow.providers.celery.executors.celery_executor.app
          inspect ping --destination "celery@$$(hostname)"

configs:
  alerts:
    file: ${ALERTS_FILE:-./compose/alerts.py}
  databases:
    content: |
      \getenv metadata_password METADATA_PASSWORD
      \getenv warehouse_password WAREHOUSE_PASSWORD
      create role airflow login password :'metadata_password';
      create role reserving login password :'warehouse_password';
      create database airflow owner airflow;
      create database reserving owner reserving;

volumes:
  postgres:
