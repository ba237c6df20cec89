"""Gets qemu, BusyBox and kernels from Debian. Kernels are unpacked, never installed."""

import lzma
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PROGRAMS = {'qemu-system-x86_64': 'qemu-system-x86', 'cpio': 'cpio', 'depmod': 'kmod'}
# Debian 12 has both, 6.1 and 6.12, whose uvcvideo differ in their error codes.
KERNELS = ('linux-image-amd64', 'linux-image-6.12-amd64')
MODULES = ('virtio_pci', '9pnet_virtio', '9p', 'vhci-hcd', 'uvcvideo')

_APT = ('apt-get', '-qq', '-o', 'Acquire::Retries=3', '-o', 'DPkg::Lock::Timeout=600')


def prepare(cache):
    """Return a folder for each kernel, with `vmlinuz`, `busybox` and `modules/`."""
    os.environ['PATH'] += ':/usr/sbin:/sbin'
    missing = [package for program, package in PROGRAMS.items() if not shutil.which(program)]
    if missing or not (cache / 'ready').exists():
        if not shutil.which('apt-get'):
            sys.exit('These tests take their kernels from Debian on x86-64; run them there.')
        # It fails if any one source does, which need not be Debian's.
        _as_root(*_APT, 'update', check=False)
    if missing:
        _as_root(*_APT, 'install', '-y', '--no-install-recommends', *missing, check=True)
    if not (cache / 'ready').exists():
        shutil.rmtree(cache, ignore_errors=True)
        cache.mkdir()
        for package in _kernel_packages():
            print(f'Unpacking {package}', flush=True)
            _unpack(package, cache)
        (cache / 'ready').touch()
    return sorted(path.parent for path in cache.glob('*/vmlinuz'))


def _as_root(*command, check):
    subprocess.run([*['sudo'] * bool(os.geteuid()), 'env', 'DEBIAN_FRONTEND=noninteractive',
                    *command], check=check, stdout=subprocess.DEVNULL)


def _kernel_packages():
    listing = subprocess.run(['apt-cache', 'depends', *KERNELS], capture_output=True, text=True,
                             env=os.environ | {'LC_ALL': 'C'}).stdout
    return sorted(set(re.findall(r'Depends: (linux-image-\d\S+)', listing))) or sys.exit(
        f'apt does not know {KERNELS[0]}; these tests need Debian on x86-64.')


def _unpack(package, cache):
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        subprocess.run([*_APT, '-o', 'APT::Sandbox::User=root', 'download', package,
                        'busybox-static'], cwd=root, check=True)
        for archive in list(root.glob('*.deb')):
            subprocess.run(['dpkg-deb', '-x', archive, root], check=True)
        tree, = root.glob('**/lib/modules/*')
        base, version = tree.parents[2], tree.name
        (folder := cache / version / 'modules').mkdir(parents=True)
        subprocess.run(['depmod', '-b', base, version], check=True)
        steps = subprocess.check_output(['modprobe', '-C', os.devnull, '-d', base, '-S', version,
                                         '--show-depends', '-a', *MODULES], text=True)
        # Numbered in the order to load them.
        for number, path in enumerate(map(Path, dict.fromkeys(re.findall(r'insmod (\S+)', steps)))):
            data = path.read_bytes()
            (folder / f'{number:02}-{path.name.removesuffix(".xz")}').write_bytes(
                lzma.decompress(data) if path.suffix == '.xz' else data)
        shutil.copy(next(root.glob('**/bin/busybox')), folder.parent)
        shutil.copy(root / f'boot/vmlinuz-{version}', folder.with_name('vmlinuz'))
