// Light or dark: as the system is, until the user chooses the other.
import { onClick, storage } from "./dom.js";

const KEY = "hindtrack-theme";
const saved = storage("localStorage");
const system = matchMedia("(prefers-color-scheme: dark)");
const root = document.documentElement;
const systemTheme = () => (system.matches ? "dark" : "light");

/** Wire the theme button, and call `onChange("light" | "dark")` now and at each change. */
export function followTheme(onChange = () => {}) {
  const show = (theme) => {
    root.dataset.theme = theme;
    onChange(theme);
  };
  const showSaved = () => show(["light", "dark"].find((name) => name === saved.getItem(KEY)) ?? systemTheme());
  onClick("theme", () => {
    const theme = root.dataset.theme === "dark" ? "light" : "dark";
    if (theme === systemTheme()) saved.removeItem(KEY);
    else saved.setItem(KEY, theme);
    show(theme);
  });
  system.addEventListener("change", showSaved);
  showSaved();
}
