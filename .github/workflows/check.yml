# What a release needs, on every push and pull request. It publishes nothing.
name: Check

on:
  push:
    branches: ["**"]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    env:
      DENO_TEST_SANITIZE_OPS: 1
      DENO_TEST_SANITIZE_RESOURCES: 1
    steps:
      - uses: actions/checkout@v6
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - uses: actions/setup-node@v6
        with:
          node-version: 24

      - run: deno fmt --check
      - run: deno lint
      - run: deno doc --lint mod.ts
      # These are not the tasks, which would fall back to the adapters.
      - name: Test with the real @std and no permission
        run: deno test --v8-flags=--expose-gc
      - name: Test with the real @std and all permissions
        run: deno test --v8-flags=--expose-gc --allow-all --doc
      - run: deno task test:package
      - name: Build with dnt and check the result
        run: deno task build:npm

      - run: deno publish --dry-run
      # Even a dry run refuses a version that is already published.
      - name: npm publish --dry-run
        run: |
          npm pkg set version=0.0.0-check
          npm publish --dry-run --access public --tag check
        working-directory: npm
