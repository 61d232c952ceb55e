import js from "@eslint/js";

export default [
  js.configs.recommended,
  {
    rules: {
      // tsc knows the browser's names, and those that content scripts share, better than a list.
      "no-undef": "off",
      eqeqeq: "error",
      "no-var": "error",
      "prefer-const": "error",
    },
  },
  {
    // Content scripts are classic scripts. Each says in an `exported` comment what others may use.
    files: ["extension/{content,picker}/*.js"],
    ignores: ["extension/picker/start.js"],
    languageOptions: { sourceType: "script" },
  },
];
