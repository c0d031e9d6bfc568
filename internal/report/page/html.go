package page

import (
	"bytes"
	"embed"
	"encoding/base64"
	"html/template"

	"github.com/fewstates/fewstates/internal/report/plot"
)

//go:embed *.html
var templates embed.FS

// write fills in the named template, and stores the page with its plots.
func write[T page | overview](name string, contents *T, images []plot.Image, to destination) error {
	parsed := template.New(name).Funcs(template.FuncMap{"dataURL": dataURL})
	var text bytes.Buffer
	if err := template.Must(parsed.ParseFS(templates, "parts.html", name)).Execute(&text, contents); err != nil {
		return err
	}
	return to.WriteReport(text.Bytes(), plot.Files(images))
}

// destination is the directory of a run, a study or a comparison.
type destination interface {
	WriteReport(page []byte, plots map[string][]byte) error
}

// dataURL embeds a plot in the page. It is safe: base64 cannot leave its attribute, and an SVG in an img runs nothing.
func dataURL(svg []byte) template.URL {
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))
}
