"""A stand-in for the widgets and secrets of Databricks' `dbutils`, which refuses a name that only one side knows."""

import re

_LONGEST_TEXT = 2048
_REMOTE = re.compile(r"://|\.windows\.net|^/Volumes/")


class Widgets:
    def __init__(self, parameters, connections):
        """`connections` maps the start of each address on Azure to its stand-in on this machine."""
        self._parameters = parameters
        self._connections = connections
        self._values = {}
        self._read = set()

    def text(self, name, default, label=None):
        self._values[name] = self._parameters.get(name, default)
        if not isinstance(self._values[name], str) or len(self._values[name]) > _LONGEST_TEXT:
            raise ValueError(f"The widget {name} needs text of at most {_LONGEST_TEXT} characters.")

    def dropdown(self, name, default, choices, label=None):
        self.text(name, default, label)
        if default not in choices or self._values[name] not in choices:
            raise ValueError(f"The widget {name} takes one of {choices}.")

    def get(self, name):
        if undeclared := self._parameters.keys() - self._values.keys():
            raise ValueError(f"The notebook has no widget for the parameters {sorted(undeclared)}.")
        if name not in self._values:
            raise ValueError(f"No input widget named {name} is defined.")
        self._read.add(name)
        value = self._values[name]
        for remote, local in self._connections.items():
            if value == remote or value.startswith(remote + "/"):
                return local + value.removeprefix(remote)
        if _REMOTE.search(value):
            raise ValueError(f"The stack has nothing at {value}.")
        return value

    def check_all_read(self):
        if unread := self._values.keys() - self._read:
            raise ValueError(f"The notebook never read the widgets {sorted(unread)}.")


class Secrets:
    def __init__(self, scopes):
        self._scopes = scopes

    def get(self, scope, key):
        if key not in self._scopes.get(scope, {}):
            raise ValueError(f"Secret does not exist with scope: {scope} and key: {key}")
        return self._scopes[scope][key]


class DbUtils:
    def __init__(self, parameters, connections, scopes):
        self.widgets = Widgets(parameters, connections)
        self.secrets = Secrets(scopes)
