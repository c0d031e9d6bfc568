version: "2"
run:
  tests: true
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, intrange, nolintlint, unconvert, unparam, usestdlibvars, wastedassign]
  settings:
    staticcheck:
      # ST1005 wants lower-case errors, and ours may begin with a matrix's name.
      checks: [all, -ST1005, -QF1008]
  exclusions:
    rules:
      # pkg/store marks what writes a directory as deprecated, to keep users off it. The engine and the tests are its callers.
      - path: ^internal/(run|report|cli)/|_test\.go$
        linters: [staticcheck]
        text: "SA1019: .*(it is a part of the engine|only a Writer|only a Ledger|as is Comparison|sweep.StatusOf)"
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
