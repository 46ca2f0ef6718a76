name: build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    env:
      # Of these machines only Linux has OpenGL and a screen that is large enough.
      AFTERRING_NO_SCREEN: ${{ !startsWith(matrix.os, 'ubuntu') && '1' || '' }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup toolchain install 1.95 --profile minimal --component rustfmt --component clippy
      - run: rustup default 1.95
      - run: cargo xtask test
      - run: cargo xtask test-release
      - name: Fetch the released builds of clap-validator and pluginval
        shell: bash
        run: |
          case "$RUNNER_OS" in
            Linux) clap='*ubuntu*' pluginval=Linux ;;
            Windows) clap='*windows*' pluginval=Windows ;;
            macOS) clap='*macos*universal*' pluginval=macOS ;;
          esac
          mkdir -p target/validators && cd target/validators
          gh release download 0.4.1 --repo free-audio/clap-validator --pattern "$clap"
          gh release download --repo Tracktion/pluginval --pattern "pluginval_$pluginval.zip"
          for archive in *.zip; do unzip -q "$archive"; done
          for archive in *.tar.gz; do [ ! -f "$archive" ] || tar -xf "$archive"; done
        env:
          GH_TOKEN: ${{ github.token }}
      - name: Validate both plugins
        shell: bash
        run: |
          program() { find target/validators -type f \( -name "$1" -o -name "$1.exe" \) | head -n 1; }
          chmod +x "$(program clap-validator)" "$(program pluginval)"
          # In version 0.4.1 these two tests lock themselves up on any plugin's second preset.
          "$(program clap-validator)" validate --exclude 'preset-discovery-(crawl|load)' target/bundled/Afterring.clap
          pluginval=("$(program pluginval)" --strictness-level 5)
          if [ "$RUNNER_OS" = Linux ]; then pluginval=(xvfb-run -a "${pluginval[@]}"); else pluginval+=(--skip-gui-tests); fi
          "${pluginval[@]}" --validate "$GITHUB_WORKSPACE/target/bundled/Afterring.vst3"
      - run: cargo xtask dist
      - uses: actions/upload-artifact@v4
        with:
          name: afterring-${{ matrix.os }}
          if-no-files-found: error
          path: |
            target/dist/*.tar.gz
            target/dist/*.zip

  release:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: archives
          merge-multiple: true
      - name: Attach the archives to the tag's release
        run: |
          gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
          gh release upload "$GITHUB_REF_NAME" archives/* --clobber
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
