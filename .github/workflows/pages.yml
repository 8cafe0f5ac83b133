# Builds the book and publishes it. First, in the repository's Settings > Pages, choose
# "GitHub Actions" as the source.
name: Publish the book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: write
  pages: write
  id-token: write

concurrency:
  group: pages
  cancel-in-progress: false

jobs:
  publish:
    runs-on: ubuntu-latest
    environment:
      name: github-pages
      url: ${{ steps.site.outputs.page_url }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install -c constraints.txt ".[book]"
      - run: mcbook build
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - id: site
        uses: actions/deploy-pages@v5
      # They open files in a repository, not on a site. This step comes last, so that a course
      # which still serves its site from the branch keeps it until the step above succeeds.
      - name: Put the notebooks on the gh-pages branch, for Colab and Binder
        run: |
          export GIT_DIR="$PWD/.git" GIT_WORK_TREE="$PWD/_build/html"
          export GIT_INDEX_FILE="$RUNNER_TEMP/notebooks-index"
          cd "$GIT_WORK_TREE"
          for path in notebooks sheets/*/ requirements.txt runtime.txt; do
            if [ -e "$path" ]; then git add --force "$path"; fi
          done
          commit=$(git -c user.name=github-actions -c user.email=actions@users.noreply.github.com \
            commit-tree -m "Notebooks of $GITHUB_SHA" "$(git write-tree)")
          git push --force origin "$commit:refs/heads/gh-pages"
