"""Where universities host it: behind nginx, under Jupyter, and with a login. All of it is on loopback.

The recipes are read from docs/serving.md, so that those are what is tested.
"""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from tests.browser.driver import MATRLS, ROOT, free_port, listening, require, serving, visiting
from tests.browser.driver import OWN_NAME as NAME
from tests.browser.every_page import explore, lessons

NGINX = """daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}
http {{
    access_log off;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    server {{ listen 127.0.0.1:{port} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem; {location} }}
}}"""


@contextmanager
def behind_nginx(folder, server, port, without=None):
    """The manual's recipe, less the lines that match `without`."""
    nginx = require(shutil.which("nginx", path=os.environ["PATH"] + os.pathsep + "/usr/sbin"), "nginx")
    (recipe,) = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs" / "serving.md").read_text("utf-8"), re.DOTALL)
    lines = [line for line in recipe.splitlines() if not (without and re.search(without, line))]
    location = "\n".join(lines).replace("http://127.0.0.1:5006/", server.url)
    (folder / "nginx.conf").write_text(NGINX.format(port=port, location=location))
    key = ["-newkey", "rsa:2048", "-nodes", "-keyout", "key.pem", "-out", "cert.pem", "-subj", f"/CN={NAME}"]
    subprocess.run(["openssl", "req", "-x509", *key], cwd=folder, check=True, capture_output=True)
    with listening([nginx, "-p", folder, "-c", "nginx.conf", "-e", "stderr"], port, cwd=folder):
        yield SimpleNamespace(url=f"https://{NAME}:{port}/matrls/", output=server.output)


@pytest.mark.parametrize(
    ("given", "without", "patches"),
    [("https://{name}:{port}/matrls/", None, "1"), ("{name}", "Host", "0")],
    ids=["the recipe", "a bare name, nginx's own Host, and no patches"],
)
def test_behind_nginx_with_tls_and_a_prefix(browser, tmp_path, given, without, patches):
    port = free_port()
    command = [*MATRLS, "--allow-host", given.format(name=NAME, port=port)]
    with (
        serving(command, "/", env={"MATRLS_PATCHES": patches}) as server,
        behind_nginx(tmp_path, server, port, without) as proxy,
        visiting(browser, proxy) as visitor,
    ):
        explore(visitor)
        assert visitor.press("Share").control("Link", "textbox").input_value().startswith(f"{proxy.url}?")


@pytest.mark.parametrize(
    ("flags", "without", "patches"),
    [(["--allow-host", NAME], "Upgrade|Connection", "1"), ([], "Host", "0")],
    ids=["a proxy that passes no websockets", "a name that is not allowed"],
)
def test_a_page_whose_websocket_is_refused_says_so_and_opens_once_that_is_mended(
    browser, tmp_path, flags, without, patches
):
    port, behind = free_port(), free_port()
    with visiting(browser, SimpleNamespace(url="", output=str)) as visitor:
        with (
            serving([*MATRLS, *flags], "/", env={"MATRLS_PATCHES": patches}, port=behind) as server,
            behind_nginx(tmp_path, server, port, without) as proxy,
        ):
            visitor.page.goto(proxy.url + "?page=lessons")
            notice = visitor.page.locator("#refused")
            expect(notice).to_be_visible(timeout=30_000)
            expect(notice).to_contain_text(f"matrls --allow-host https://{NAME}:{port}")
            expect(visitor.page.get_by_text("The page is on its way")).to_be_hidden()
        with serving([*MATRLS, "--allow-host", NAME], "/", port=behind) as server, behind_nginx(tmp_path, server, port):
            expect(visitor.control("Samples used", "textbox")).to_be_visible(timeout=60_000)
            expect(notice).to_be_hidden()
            visitor.page.goto("about:blank")
        visitor.errors.clear()


def test_under_jupyter_server_proxy(browser, tmp_path):
    port, behind = free_port(), free_port()
    options = ["--ip=127.0.0.1", f"--port={port}", "--ServerApp.base_url=/user/ada/", "--IdentityProvider.token=secret"]
    options += ["--allow-root", "--ServerApp.allow_remote_access=True", "--ServerApp.port_retries=0"]
    own = {f"JUPYTER_{kind}_DIR": str(tmp_path) for kind in ("CONFIG", "DATA", "RUNTIME")}
    with (
        serving([*MATRLS, "--allow-host", NAME], "/", port=behind) as server,
        listening([sys.executable, "-m", "jupyter_server", *options], port, cwd=tmp_path, env=own),
    ):
        home = f"http://{NAME}:{port}/user/ada/"
        with visiting(browser, SimpleNamespace(url=f"{home}proxy/{behind}/", output=server.output)) as visitor:
            visitor.page.goto(f"{home}api/status?token=secret")  # This logs in.
            visitor.errors.clear()
            explore(visitor)


@pytest.mark.parametrize(("prefix", "patches"), [("", "1"), ("/course", "0")])
def test_a_trailing_slash_loses_no_style_sheet(browser, prefix, patches):
    with serving(options=["--prefix", prefix], env={"MATRLS_PATCHES": patches}) as server:
        server.url = server.url.replace("/app", f"{prefix}/app/")
        with visiting(browser, server) as visitor:  # A file that is not found is an error in the console.
            lessons(visitor)


def test_with_a_password_the_page_opens_after_the_login(browser):
    options = ["--basic-auth", "open sesame", "--cookie-secret", "a secret for the cookies of this test"]
    with serving(options=options) as server, visiting(browser, server) as visitor:
        visitor.page.goto(server.url + "?page=lessons")
        visitor.page.locator("[name=username]").fill("student")
        visitor.page.locator("[name=password]").fill("open sesame")
        visitor.errors.clear()  # Panel's login page asks the internet for its logo.
        visitor.page.locator("[type=submit]").click()
        visitor.page.wait_for_url("**/app?*")
        visitor.errors.clear()
        lessons(visitor)
