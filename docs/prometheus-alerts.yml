# Alert rules for Prometheus. Name this file under `rule_files`, and call the scrape job `nodalcast`.
# Most figures come from the database and are the same on every API process, so the rules take their max.
groups:
  - name: nodalcast-grid
    rules:
      - alert: NodalcastOverloadLikely
        expr: max by (grid, name, direction) (nodalcast_overload_probability) >= 0.5
        labels: {severity: critical}
        annotations:
          summary: >-
            {{ $labels.name }} on {{ $labels.grid }} is likely to pass its capacity within 24 hours,
            in {{ $labels.direction }} flow.
      - alert: NodalcastOverloadPossible
        expr: max by (grid, name, direction) (nodalcast_overload_probability) < 0.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.name }} on {{ $labels.grid }} may pass its capacity within 24 hours,
            in {{ $labels.direction }} flow.
      - alert: NodalcastOverloadsUnknown
        expr: max by (grid) (nodalcast_overloads_known) == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.grid }} has capacities, but no forecast of the next 24 hours to check them against."
      - alert: NodalcastReadingsLate
        expr: max by (grid) (nodalcast_data_age_seconds) > 36 * 3600  # suits daily uploads; lower it for live ones
        labels: {severity: warning}
        annotations:
          summary: "The readings of {{ $labels.grid }} are over 36 hours old."
      - alert: NodalcastModelOld
        expr: max by (grid) (nodalcast_model_age_seconds) > 45 * 86400
        labels: {severity: info}
        annotations:
          summary: "The model of {{ $labels.grid }} is over 45 days old. Schedule its training."
      - alert: NodalcastNodesDrifting
        expr: max by (grid) (nodalcast_drifting_nodes) > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "Some nodes of {{ $labels.grid }} are forecast far worse than usual."

  - name: nodalcast-service
    rules:
      - alert: NodalcastDown
        expr: absent(up{job="nodalcast"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No Nodalcast process answers, or the scraper's key is refused.
      - alert: NodalcastDatabaseDown
        expr: min(nodalcast_database_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Nodalcast cannot reach its database.
      - alert: NodalcastNoWorker
        expr: max(nodalcast_workers) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No worker is alive, so no schedule fires and no webhook is sent.
      - alert: NodalcastQueueStuck
        expr: max(nodalcast_queue_depth) > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: Jobs have been waiting for an hour. Add a worker.
      - alert: NodalcastJobFailed
        # Not increase(): the count also falls, when old jobs are forgotten.
        expr: max by (kind) (nodalcast_jobs{status="failed"} - min_over_time(nodalcast_jobs{status="failed"}[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: "A job of the kind {{ $labels.kind }} failed in the last hour."
      - alert: NodalcastServerErrors
        # The second part catches a route's first error, which starts a series and so is no increase.
        expr: >-
          sum(increase(nodalcast_requests_total{status="500"}[10m]) > 0
          or (nodalcast_requests_total{status="500"} unless nodalcast_requests_total offset 10m)) > 0
        labels: {severity: warning}
        annotations:
          summary: Requests failed with status 500 in the last 10 minutes. The log has the details.
