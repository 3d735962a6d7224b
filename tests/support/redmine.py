"""A real Redmine on loopback: a private copy of Debian's package, with a database of its own."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import requests

from tests.support.processes import free_port, missing, program, running, wait_for

PACKAGE = Path("/usr/share/redmine")
ADMIN_KEY = "a" * 40
REPORTER_KEY = "b" * 40

# Each start of Rails takes seconds, so one process migrates, seeds and then serves.
_BOOT = f"""
ActiveRecord::Migration.verbose = false
ActiveRecord::Base.connection.migration_context.migrate
ActiveRecord::Base.descendants.each(&:reset_column_information)
Redmine::DefaultData::Loader.load("en")
Setting.rest_api_enabled = "1"
Setting.notified_events = []

admin = User.find_by_login("admin")
admin.update_columns(must_change_passwd: false)
reporter = User.create!(login: "reporter", firstname: "R", lastname: "R", mail: "r@example.com")
{{admin => "{ADMIN_KEY}", reporter => "{REPORTER_KEY}"}}.each do |user, key|
  Token.create!(user: user, action: "api").update_columns(value: key)
end
User.current = admin
load "seed.rb"

require "webrick"
Rack::Handler::WEBrick.run(Rails.application, Host: "127.0.0.1", Port: ENV.fetch("PORT").to_i)
"""


@dataclass(frozen=True)
class Redmine:
    url: str

    def call(self, method, path, language="en", **options):
        """As the administrator."""
        headers = {"X-Redmine-API-Key": ADMIN_KEY, "Accept-Language": language}
        reply = requests.request(method, self.url + path, headers=headers, timeout=60, **options)
        reply.raise_for_status()
        return reply


def _copy_package(folder):
    for name in ("app", "bin", "config", "db", "lib"):
        ignore = shutil.ignore_patterns("database.yml")
        shutil.copytree(PACKAGE / name, folder / name, ignore=ignore)
    (folder / "public").mkdir()
    gemfile = (PACKAGE / "Gemfile").read_text().replace(str(PACKAGE), str(folder))
    (folder / "Gemfile").write_text(gemfile)
    (folder / "Gemfile.local").write_text('gem "webrick"\n')
    instance = folder / "instances" / "default"
    for name in ("config", "files", "log", "public", "tmp"):
        (instance / name).mkdir(parents=True)
    (instance / "config" / "secret_key.txt").write_text("c" * 64)
    (instance / "config" / "database.yml").write_text(
        f"production:\n  adapter: sqlite3\n  database: {folder / 'redmine.sqlite3'}\n"
    )


@contextmanager
def redmine(folder, seed):
    """`seed` is Ruby that makes the projects and issues, run as the administrator."""
    if not PACKAGE.is_dir():
        missing("redmine")
    _copy_package(folder)
    (folder / "seed.rb").write_text(seed)
    (folder / "boot.rb").write_text(_BOOT)
    port = free_port()
    options = {"cwd": folder, "env": {**os.environ, "RAILS_ENV": "production", "PORT": str(port)}}
    subprocess.run([program("bundle"), "install", "--local", "--quiet"], check=True, **options)
    log = folder / "server.log"
    server = Redmine(f"http://127.0.0.1:{port}")
    with running([program("ruby"), "bin/rails", "runner", "boot.rb"], log, **options) as process:

        def is_up():
            assert process.poll() is None, log.read_text()
            return server.call("GET", "/users/current.json")

        wait_for(is_up, timeout=300, what="Redmine to start")
        yield server
