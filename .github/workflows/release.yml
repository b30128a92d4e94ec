# Publishes to JSR and npm when a tag such as v1.2.3 is pushed. See docs/releasing.md.
name: Release

on:
  push:
    tags: ["v*"]

jobs:
  check:
    uses: ./.github/workflows/check.yml

  release:
    needs: check
    runs-on: ubuntu-latest
    permissions:
      contents: read
      id-token: write # Both registries take this workflow's identity in place of a token.
    steps:
      - uses: actions/checkout@v6
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - uses: actions/setup-node@v6
        with:
          node-version: 24

      - name: Check that the tag names the version
        run: test "$GITHUB_REF_NAME" = "v$(jq -r .version deno.json)"

      # Before either registry is touched: a published version cannot be taken back.
      - name: Build with dnt and check the result
        run: deno task build:npm

      - name: Publish to JSR
        run: deno publish
      # npm refuses a prerelease such as 1.2.3-beta.1 unless it is given a tag.
      - name: Publish to npm
        run: |
          # The first version is published by hand.
          if npm view "@weak/ref@${GITHUB_REF_NAME#v}" version 2>/dev/null | grep -q .; then exit 0; fi
          case "${GITHUB_REF_NAME%%+*}" in *-*) tag=next ;; *) tag=latest ;; esac
          npm publish --access public --tag "$tag"
        working-directory: npm
