"""A Dovecot of the tests' own on loopback, and a relay to it that can cut the line."""

import grp
import os
import pwd
import socket
import ssl
import subprocess
import threading
import time
from contextlib import contextmanager, suppress

import trustme
from imapclient import IMAPClient

HOST = "127.0.0.1"
PASSWORD = "correct-horse-7f3a"
"""Every user has it, so each test can have a mailbox of its own."""
ODD_USER, ODD_PASSWORD = "ops@example.com", 'pä"ss wörd'
TOKEN = "ya29.token-5c1e"
CONFIGURATION = """
base_dir = {home}/run
state_dir = {home}/state
log_path = {home}/log
listen = {host}
protocols = imap
ssl = required
ssl_cert = <{home}/server.pem
ssl_key = <{home}/server.pem
auth_mechanisms = plain login xoauth2
auth_failure_delay = 0
default_login_user = {login}
default_internal_user = {user}
default_internal_group = {group}
first_valid_uid = 1
mail_location = maildir:~/Maildir
mail_fsync = never
passdb {{
  driver = passwd-file
  mechanisms = plain login
  args = {home}/passwords
}}
passdb {{
  driver = static
  mechanisms = plain login
  args = password={password}
}}
passdb {{
  driver = static
  mechanisms = xoauth2
  args = password={token}
}}
userdb {{
  driver = static
  args = uid={user} gid={group} home={home}/mail/%u
}}
service anvil {{
  chroot =
  unix_listener anvil-auth-penalty {{
    mode = 0
  }}
}}
service imap-login {{
  chroot =
  inet_listener imap {{
    port = {starttls_port}
  }}
  inet_listener imaps {{
    port = {port}
  }}
}}
"""


def until(condition, seconds=120):
    end = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < end, "the condition never came true"
        time.sleep(0.02)
    return result


def listener():
    return socket.create_server((HOST, 0))


def is_listening(port):
    with suppress(OSError), socket.create_connection((HOST, port)):
        return True
    return False


class Dovecot:
    def __init__(self, program, home):
        self.home, self.ca_file = home, home / "ca.pem"
        authority = trustme.CA()
        authority.cert_pem.write_to_path(self.ca_file)
        authority.issue_cert(HOST).private_key_and_cert_chain_pem.write_to_path(home / "server.pem")
        # Dovecot will not read mail as root, so root hands over to the users that its package makes.
        is_root = os.getuid() == 0
        user = pwd.getpwnam("dovecot") if is_root else pwd.getpwuid(os.getuid())
        home.chmod(0o755)
        (home / "passwords").write_text(f"{ODD_USER}:{{PLAIN}}{ODD_PASSWORD}\n", encoding="utf-8")
        (home / "mail").mkdir()
        os.chown(home / "mail", user.pw_uid, user.pw_gid)
        with listener() as one, listener() as other:
            self.port, self.starttls_port = one.getsockname()[1], other.getsockname()[1]
        names = {"user": user.pw_name, "login": "dovenull" if is_root else user.pw_name}
        names["group"] = grp.getgrgid(user.pw_gid).gr_name
        ports = {"port": self.port, "starttls_port": self.starttls_port}
        text = CONFIGURATION.format(home=home, host=HOST, password=PASSWORD, token=TOKEN, **names, **ports)
        (home / "dovecot.conf").write_text(text)
        self._process = subprocess.Popen([program, "-F", "-c", home / "dovecot.conf"])
        until(lambda: self._process.poll() is not None or is_listening(self.port))
        assert self._process.poll() is None, "Dovecot did not start"

    def stop(self):
        self._process.terminate()
        self._process.wait()


class Mailbox:
    """One user's mail, as another program sees it."""

    def __init__(self, server, user, password=PASSWORD):
        self.server, self.user, self.password = server, user, password
        self.maildir = server.home / "mail" / user / "Maildir"

    def address(self, folder="INBOX", port=None, scheme="imaps"):
        return f"{scheme}://{self.user}@{HOST}:{port or self.server.port}/{folder}"

    @contextmanager
    def client(self):
        context = ssl.create_default_context(cafile=self.server.ca_file)
        with IMAPClient(HOST, self.server.port, ssl_context=context, timeout=60) as client:
            client.plain_login(self.user, self.password)
            yield client

    def deliver(self, *mails, folder="INBOX"):
        with self.client() as client:
            if not client.folder_exists(folder):
                client.create_folder(folder)
            for mail in mails:
                client.append(folder, mail)

    def state(self, folder="INBOX"):
        """Its UIDVALIDITY, and each mail's flags."""
        with self.client() as client:
            validity = client.select_folder(folder, readonly=True)[b"UIDVALIDITY"]
            return validity, client.get_flags(client.search())


class Relay:
    """Passes connections on to a port. Each of the next `cuts` is dropped after that many bytes from the server."""

    def __init__(self, target):
        self._target, self._listener, self.cuts = target, listener(), []
        self.port, self.is_down, self.stall_after, self.stalled = self._listener.getsockname()[1], False, None, False
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                if self.is_down:
                    near.close()
                    continue
                far, cut = socket.create_connection((HOST, self._target)), self.cuts.pop(0) if self.cuts else None
                threading.Thread(target=self._pass, args=(near, far, None, None), daemon=True).start()
                threading.Thread(target=self._pass, args=(far, near, cut, self.stall_after), daemon=True).start()

    def _pass(self, source, sink, cut, stall):
        passed = 0
        with suppress(OSError):
            while (data := source.recv(4096)) and (cut is None or passed < cut):
                if stall is not None and passed >= stall:
                    self.stalled = True
                else:
                    sink.sendall(data)
                passed += len(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
        source.close()

    def close(self):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
