FROM python:3.11-slim

COPY pyproject.toml requirements.lock README.md /src/
COPY pipeline /src/pipeline
COPY sql /src/sql
COPY dags /src/dags

RUN pip install --no-cache-dir uv==0.13.15 \
    && uv pip install --system --no-cache --compile-bytecode \
        --constraints /src/requirements.lock "/src[celery]" \
    && useradd --create-home airflow

USER airflow
WORKDIR /home/airflow
ENV AIRFLOW_HOME=/home/airflow AIRFLOW__CORE__DAGS_FOLDER=/src/dags
CMD ["airflow", "version"]
