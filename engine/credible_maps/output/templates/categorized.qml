<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22" styleCategories="Symbology|Labeling" labelsEnabled="1">
  <renderer-v2 type="categorizedSymbol" attr="{{ field }}">
    <categories>
      {% for name, colour in classes %}
      <category value="{{ name }}" symbol="{{ loop.index0 }}" label="{{ name }}" render="true"/>
      {% endfor %}
    </categories>
    <symbols>
      {% for name, colour in classes %}
      <symbol type="fill" name="{{ loop.index0 }}" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="{{ colour }}"/>
            <Option name="outline_color" type="QString" value="#52606d"/>
            <Option name="outline_width" type="QString" value="0.3"/>
          </Option>
        </layer>
      </symbol>
      {% endfor %}
    </symbols>
  </renderer-v2>
  {% include "labels.qml" %}

</qgis>
