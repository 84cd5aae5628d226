# Once, in the repository's Settings, under Pages, set Source to "GitHub Actions".
name: Site

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read
  pages: read

concurrency:
  group: pages

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
          cache: pip
          cache-dependency-path: constraints.txt
      - id: pages
        uses: actions/configure-pages@v6
      - uses: actions/cache@v6
        with:
          # The build itself knows which frames are stale, so any earlier cache will do.
          path: build/frames
          key: frames-${{ github.sha }}
          restore-keys: frames-
      - run: python start.py site
        env:
          BSMTEACH_SITE: ${{ steps.pages.outputs.base_url }}
          # This repository, unless a variable names another, such as a public copy of a private one.
          BSMTEACH_REPOSITORY: ${{ vars.BSMTEACH_REPOSITORY || format('{0}/{1}', github.server_url, github.repository) }}
      - uses: actions/upload-pages-artifact@v5
        with:
          path: build/site

  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
