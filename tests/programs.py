"""The browser and the spreadsheet program that read our reports."""

import io
import os
import shutil
import subprocess
from contextlib import contextmanager

import openpyxl
import pytest
from playwright.sync_api import sync_playwright


def installed(*names):
    """CI installs them, and may not skip."""
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {names[0]}")
    return found


@contextmanager
def browser_page(**options):
    program = installed("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--no-proxy-server"])
        yield browser.new_page(viewport={"width": 1280, "height": 720}, **options)
        browser.close()


def recalculated(content, folder, change=lambda workbook: None):
    """Saving by openpyxl drops the stored results, so all that is left is LibreOffice's own."""
    program = installed("soffice", "libreoffice")
    workbook = openpyxl.load_workbook(io.BytesIO(content))
    change(workbook)
    workbook.save(folder / "bare.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([program, profile, *convert, folder / "bare.xlsx"], check=True, timeout=300)
    return openpyxl.load_workbook(folder / "out" / "bare.xlsx", data_only=True)
