# The smallest stack. It needs no secret, and watches a synthetic stream. docs/reference.md lists every key.
# To watch #Azure on X, as the tutorial does:
#   pulumi config set --secret xBearerToken
#   pulumi config set --path 'monitors[0].source.kind' x
config:
  oddhour:monitors:
    - name: azure-likes
      source:
        kind: demo
