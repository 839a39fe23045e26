# The 2019 tutorial's job, setting for setting, with its noise and its bias.
#   ODDHOUR_X_BEARER_TOKEN=... oddhour dev --config examples/tutorial.yaml
monitors:
  - name: azure-likes
    source:
      kind: x
      query: "#Azure"
      language: en
      reposts: false
      pageSize: 100
      pollEvery: 10s
      # Likes as they are when a post is first seen, which is nearly always none. The default of 1h is fairer.
      likesAfter: 0
    window:
      every: 1h
      aggregate: avg
    engine:
      kind: classic
      history: 72
      sensitivity: 95
      maxAnomalyRatio: 0.25
