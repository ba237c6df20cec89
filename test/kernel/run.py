"""Runs the tests in guest/ under each of Debian's kernels, in qemu. Other arguments go to pytest.

The guest has no network. It sees the system's libraries, this Python and the checkout, read-only.
"""

import argparse
import compileall
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from packages import prepare

ROOT = Path(__file__).resolve().parents[2]
PASSED = 'The tests in the guest passed.'
SILENCE_S = 900
"""A guest that prints nothing for so long has hung."""

INIT = """#!/busybox sh
/busybox mkdir -p /applets /proc /sys /dev /tmp /root /run
/busybox --install -s /applets
export PATH=/applets HOME=/root LANG=C.UTF-8 PYTEST_DISABLE_PLUGIN_AUTOLOAD=1
export OPENBLAS_NUM_THREADS=1 OPENCV_FOR_THREADS_NUM=1
mount -t proc proc /proc; mount -t sysfs sys /sys; mount -t devtmpfs dev /dev
mkdir /dev/shm; mount -t tmpfs shm /dev/shm
for module in /modules/*; do insmod $module; done
ip link set lo up
share() {{
  mkdir -p "$2"
  mount -t 9p -o ro,trans=virtio,version=9p2000.L,cache=loose,msize=512000 "$1" "$2"
}}
{shares}
cd {root} && PYTHONPATH={root} {pytest} && echo {passed}
reboot -f
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument('--kernel', default='', help='only versions that start so, such as 6.12')
    options, for_pytest = parser.parse_known_args()
    kernels = [kernel for kernel in prepare(ROOT / '.kernels')
               if kernel.name.startswith(options.kernel)] or parser.error('no such kernel')
    # The guest cannot keep bytecode, and is slow to make it.
    compileall.compile_dir(ROOT / 'spline_pid', quiet=1)
    failed = [kernel.name for kernel in kernels if not passes(kernel, for_pytest)]
    return f'Failed on Linux {" and ".join(failed)}.' if failed else 0


def passes(kernel, for_pytest):
    print(f'Booting Linux {kernel.name}', flush=True)
    folders = shared_folders()
    with tempfile.TemporaryDirectory() as scratch:
        image = make_initramfs(kernel, folders, for_pytest, Path(scratch))
        return PASSED in watch([
            'qemu-system-x86_64', '-accel', 'tcg', '-cpu', 'Nehalem', '-smp', '1', '-m', '1536',
            # The guest's clock counts instructions, so a busy host makes it no later.
            '-icount', 'shift=0',
            '-nodefaults', '-nic', 'none', '-display', 'none', '-serial', 'stdio', '-no-reboot',
            '-kernel', kernel / 'vmlinuz', '-initrd', image,
            '-append', 'console=ttyS0 loglevel=1 panic=-1 mitigations=off cryptomgr.notests',
            *(word for number, folder in enumerate(folders) for word in (
                '-virtfs', f'local,path={str(folder).replace(",", ",,")},mount_tag=share{number},'
                'security_model=none,readonly=on,multidevs=remap'))])


def shared_folders():
    wanted = {Path(path).resolve()
              for path in ('/usr', '/lib', '/lib64', sys.base_prefix, sys.prefix, ROOT)}
    return sorted(folder for folder in wanted if wanted.isdisjoint(folder.parents))


def make_initramfs(kernel, folders, for_pytest, scratch):
    tree = shutil.copytree(kernel, scratch / 'tree', ignore=shutil.ignore_patterns('vmlinuz'))
    for link in filter(Path.is_symlink, map(Path, ('/bin', '/lib', '/lib64'))):
        (tree / link.name).symlink_to(os.readlink(link))
    tests = 'test/kernel/guest'
    pytest = [str(Path(sys.prefix).resolve() / 'bin/python'), '-m', 'pytest', tests, '-v',
              f'--confcutdir={tests}', '-p', 'no:cacheprovider', '--color=no', *for_pytest]
    (tree / 'init').write_text(INIT.format(
        shares='\n'.join(shlex.join(['share', f'share{number}', str(folder)])
                         for number, folder in enumerate(folders)),
        root=shlex.quote(str(ROOT)), pytest=shlex.join(pytest), passed=PASSED))
    (tree / 'init').chmod(0o755)
    names = '\n'.join(str(path.relative_to(tree)) for path in sorted(tree.rglob('*')))
    subprocess.run(['cpio', '--quiet', '-o', '-H', 'newc', '-R', '0:0', '-O', scratch / 'image'],
                   input=names, text=True, cwd=tree, check=True)
    return scratch / 'image'


def watch(command):
    """Show the guest's console, and return its lines."""
    lines = []
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as guest:
        try:
            while True:
                (watchdog := threading.Timer(SILENCE_S, guest.kill)).start()
                if not (line := guest.stdout.readline()):
                    return lines
                watchdog.cancel()
                lines.append(line.decode(errors='replace').rstrip())
                print(lines[-1], flush=True)
        finally:
            watchdog.cancel()
            guest.kill()


if __name__ == '__main__':
    sys.exit(main())
