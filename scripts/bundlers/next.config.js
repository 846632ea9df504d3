export default {
  turbopack: {
    root: import.meta.dirname,
    rules: { '*.ts': { loaders: ['heddle/loader'] } },
  },
  typescript: { ignoreBuildErrors: true },
};
