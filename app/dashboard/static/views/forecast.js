// The two views of one series' forecast: the grid's total (or a price), and a node.

import { h } from "../lib/dom.js";
import { counted } from "../lib/numbers.js";
import { inWords, zoneName } from "../lib/time.js";
import { downloadMenu, forecastFiles, readingsFile } from "../ui/downloads.js";
import { chooser } from "../ui/forms.js";
import { heading } from "../ui/parts.js";
import { attentionSummary } from "./attention.js";
import { explanation } from "./explanation.js";
import { historyCard } from "./history.js";
import { issueButton } from "./issue-forecast.js";
import { placeInHierarchy } from "./loading.js";
import { nodeSettings } from "./node-settings.js";
import { outlook } from "./outlook.js";
import { periodChooser, periodOf } from "./period.js";
import { nodeFindings } from "./quality.js";
import { firstTraining } from "./setup.js";

function ofPrices(page, top) {
  const names = async () => {
    const { nodes: listed } = await page.get("/nodes");
    return [JSON.stringify(listed.map(({ name }) => name))];
  };
  const picker = page.live(
    names,
    (listed) => chooser(page, "Price", "node", JSON.parse(listed), page.params.node),
    {
      quiet: true,
    },
  );
  const series = page.live(names, (listed) => {
    const name = page.params.node ?? JSON.parse(listed)[0];
    return [outlook(page, name), explanation(page, name)];
  });
  return [top(picker), attentionSummary(page), series];
}

export function forecast(page) {
  const { grid } = page;
  const step = `steps of ${inWords(grid.resolution)}`;
  const about = [counted(grid.node_count, "node"), step, zoneName(grid.timezone)];
  const { query } = periodOf(page);
  const download = downloadMenu(forecastFiles(page, "/forecast", query));
  const top = (picker) =>
    heading(grid.name, about.join(" · "), picker, periodChooser(page), download, issueButton(page, query));
  if (!page.isLoad) return ofPrices(page, top);
  return [top(), attentionSummary(page), outlook(page, "total"), explanation(page, "total")];
}

export function node(page) {
  const { node: name } = page.params;
  const files = forecastFiles(page, "/forecast", { ...periodOf(page).query, node: name }, { subject: name });
  const back = h("a", { href: page.link("nodes") }, `← All nodes of ${page.grid.name}`);
  const isTrained = () => [Boolean(page.grid.active_model)];
  return [
    heading(name, back, periodChooser(page), downloadMenu([...files, readingsFile(page, name)])),
    placeInHierarchy(page, name),
    page.live(isTrained, (trained) =>
      trained
        ? [outlook(page, name), explanation(page, name)]
        : [firstTraining(page), historyCard(page, name)],
    ),
    nodeFindings(page, name),
    nodeSettings(page, name),
  ];
}
