# The two flows on a Prefect work pool, in place of `mudik up`. Workers need mudik installed, and
# must all see the same project folder, which holds mudik.toml and the home.
#
#   prefect work-pool create mudik --type process
#   MUDIK_PROJECT=/srv/mudik prefect deploy --all --prefect-file deployments/prefect.yaml
#   prefect worker start --pool mudik
#
# Keep the schedules the same as in mudik.toml, by which a retraining is judged overdue.
name: mudik

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $MUDIK_PROJECT }}"

definitions:
  parameters: &parameters
    config: "{{ $MUDIK_PROJECT }}/mudik.toml"
    home: "{{ $MUDIK_PROJECT }}/.mudik"
  work_pool: &work_pool
    name: mudik
    job_variables:
      env:
        DO_NOT_TRACK: "1"
        MLFLOW_DISABLE_TELEMETRY: "true"
        MLFLOW_HTTP_REQUEST_MAX_RETRIES: "3"
        OPENBLAS_NUM_THREADS: "1"

deployments:
  - name: monthly
    entrypoint: mudik.flows.retrain.retrain
    parameters: *parameters
    work_pool: *work_pool
    schedules:
      - cron: "0 6 5 * *"
        timezone: Asia/Jakarta

  - name: daily
    entrypoint: mudik.flows.monitor.monitor
    parameters: *parameters
    work_pool: *work_pool
    schedules:
      - cron: "0 8 * * *"
        timezone: Asia/Jakarta
