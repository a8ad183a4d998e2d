"""Gives the first release's `serve --file` the feature `path`: first_release.py CASCADE NAME.

That release names its file on its command line, so each `open` starts it afresh in its folder.
"""

import json
import subprocess
import sys

CASCADE, NAME = sys.argv[1:]
server: subprocess.Popen[str] | None = None

for line in sys.stdin:
    request = json.loads(line)
    if request["op"] == "open":
        if server:
            server.communicate()
        command = [CASCADE, "serve", "--file", f"{request['path']}/{NAME}"]
        server = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
    assert server and server.stdin and server.stdout
    print(line, end="", file=server.stdin, flush=True)
    reply = json.loads(server.stdout.readline())
    if "features" in reply:
        reply["features"] += ["path", "durable", "ordered"]
    print(json.dumps(reply), flush=True)

if server:
    server.communicate()
