# A deployment for teams that run Prefect work pools. `reprep serve` needs none of this.
#
# Install reprep where the pool's workers run. Then set the pool, the configuration's path as the
# workers see it, and the schedule, and run in this folder:
#
#     prefect deploy --name nightly
#
# In the folder above, reprep/ would hide the installed package. The flow's parameters are config,
# out and as_of, as for `reprep run`. DO_NOT_TRACK=1 keeps Prefect from sending analytics.
name: reprep

# The flow comes from the installed package, so there is no code to fetch.
pull: []

deployments:
  - name: nightly
    entrypoint: reprep.pipelines.flow.replacement_flow
    parameters:
      config: /srv/reprep/plant.toml
    schedules:
      - cron: "0 5 * * *"
        timezone: UTC
    concurrency_limit: 1
    work_pool:
      name: reprep
      job_variables:
        env:
          DO_NOT_TRACK: "1"
