// Joins the map and the tables to the rest of the page.
const data = JSON.parse(document.getElementById("data").textContent);
const columns = data.columns.map((column) => new Column(column));
const canvas = document.getElementById("map");
const planMap = canvas && new PlanMap(data.map, columns, canvas);
const listings = [...document.querySelectorAll(".listing")].map(
  (section, place) => new Listing(data.tables[place], columns, section, planMap && visitRow),
);
const [PAPER_DENSITY, PAPER_MARGIN] = [2, 44];
let isOnPaper = false;

function visitRow(name, row) {
  const layer = planMap.named(name);
  planMap.visit(layer, layer.rows.indexOf(row));
  canvas.closest(".sheet").scrollIntoView({ block: "center" });
  canvas.focus({ preventScroll: true });
}

// A browser lays out the paper only once the scripts are done. So the screen takes the paper's
// styles for that moment, and the map is drawn at the size that it will have.
function usePaper(isWanted) {
  isOnPaper = isWanted;
  document.getElementById("on-paper").media = isWanted ? "all" : "print";
  document.getElementById("on-screen").media = isWanted ? "not all" : "screen";
  for (const listing of listings) listing.usePaper(isWanted);
  if (planMap) planMap.view.margin = isWanted ? PAPER_MARGIN : View.ROOM_FOR_BUTTONS;
  planMap?.resize(isWanted ? PAPER_DENSITY : devicePixelRatio);
}
addEventListener("beforeprint", () => usePaper(true));
addEventListener("afterprint", () => usePaper(false));

if (planMap) {
  new ResizeObserver(() => isOnPaper || planMap.resize()).observe(canvas);
  listen(canvas, planMap.view, planMap);

  for (const box of document.querySelectorAll(".legend [type=checkbox]")) {
    box.addEventListener("change", () => {
      planMap.named(box.name).isShown = box.checked;
      planMap.moved();
    });
  }

  const nameBox = document.querySelector("#find input");
  nameBox.addEventListener("input", () => nameBox.setCustomValidity(""));
  nameBox.form.addEventListener("submit", (event) => {
    event.preventDefault();
    const name = nameBox.value.trim();
    const thing = name && planMap.search(name);
    if (thing) planMap.visit(thing.layer, thing.i);
    else if (name) nameBox.setCustomValidity("Nothing on the map has this name.");
    nameBox.reportValidity();
  });
}
